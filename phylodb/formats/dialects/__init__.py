"""One module for each kind of file: `recognises(head)` and `read(source)`."""
