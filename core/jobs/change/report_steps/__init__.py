"""The steps of the change report, in the order in which `changereport.py` takes them."""
