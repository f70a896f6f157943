"""The open document, its focus, its runs and their scheduling. Nothing here knows of Qt."""
