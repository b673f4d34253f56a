"""What headings say, and which rows hold them."""
