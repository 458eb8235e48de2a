"""One printable page about a tube: for the bench, for the box, and for whoever finds it."""
