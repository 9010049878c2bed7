"""One module for each file format; `registry` chooses among them."""
