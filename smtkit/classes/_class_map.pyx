"""Word classes for kernels."""

cimport cython

import numpy as np


@cython.final
cdef class ClassMap:
    def __init__(self, classes):
        self.words, self.n_words, self.membership = classes.words, len(classes.words), classes.membership
        self.classes = np.append(classes.classes, np.uint32(classes.n_classes))
