"""What all studies share: options, resumable runs, summaries, tables, figures and pages."""
