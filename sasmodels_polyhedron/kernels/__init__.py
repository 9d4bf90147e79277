"""C source for the models: the hand-written files of opencl/, and the little that is generated."""
