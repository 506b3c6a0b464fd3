"""What the scripts for the tables and figures of Preil & Krapp (2023) share."""
