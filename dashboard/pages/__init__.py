"""One script per page; app.py is the frame around them."""
