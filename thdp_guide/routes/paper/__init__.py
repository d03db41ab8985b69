"""Routes as the paper describes them."""
