"""Specs of any size whose causes are known in closed form, and how long pycause takes on them."""
