"""Starting values from the data alone.

scaling, spread → sketch → proportions, with contained → one_term → starts
"""
