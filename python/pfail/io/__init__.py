"""Tables, files and text."""
