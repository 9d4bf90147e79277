"""Text and tables of numbers as people save them, for the mesh and the data readers."""
