"""The page for the person who decides. Only `views` imports Streamlit."""
