"""Methods in which each source's image is Gaussian with covariance `v(n, f) R(f)`.

A Hermitian 2x2 matrix is held as four reals `(a0, a1, a2, a3)`: half the trace, half the
difference of the diagonal, and the real and imaginary part of the lower corner. Its determinant is
`a0^2 - a1^2 - a2^2 - a3^2`, its adjugate negates the last three, and `tr(AB)` is twice the dot
product. Arrays put frequency first and time last, so that the kernels run along memory.
"""
