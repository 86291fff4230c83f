"""The Streamlit kit: the page frame, and the controls that read and write a study."""
