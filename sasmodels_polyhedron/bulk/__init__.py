"""Form factors and averages of any polygon or polyhedron in batches, through OpenCL or C."""
