"""Tables for people, and the HTML pages. Import the modules: only some of them need Matplotlib."""
