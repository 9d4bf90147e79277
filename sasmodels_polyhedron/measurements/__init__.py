"""Reading measured curves and images, and their resolution."""
