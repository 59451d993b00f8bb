"""Products with a Toeplitz-plus-Hankel matrix in one FFT pair of a fast length."""

from functools import lru_cache

import numpy as np
from scipy import fft

from fracbc.checks import Array
from fracbc.discretisation.stencil.toeplitz_hankel import ToeplitzHankel

_SPLIT_FROM = 30_000
_ROWS = 256


class FastProduct:
    """Applies a `ToeplitzHankel` along the last axis of an array.

    If `extended`, it is made in long double: far slower, but exact enough for a residual.
    """

    def __init__(self, matrix: ToeplitzHankel, *, extended: bool = False) -> None:
        size, dtype = matrix.size, np.longdouble if extended else np.float64
        self._fourier = fourier = (_Fourier if extended else _fourier)(2 * size - 1)
        wrapped = np.zeros(fourier.length, dtype)
        wrapped[:size] = matrix.toeplitz[size - 1 :]
        wrapped[fourier.length - size + 1 :] = matrix.toeplitz[: size - 1]
        self._toeplitz = fourier.forward(wrapped)
        del wrapped
        hankel = np.asarray(matrix.hankel, dtype)
        self._hankel = fourier.forward(hankel) if hankel.any() else None
        border = ToeplitzHankel.plain(matrix.toeplitz, matrix.hankel).ends
        np.subtract(matrix.ends, border, out=border)
        self._border = border if size > 1 and border.any() else None
        # Anti-reflective end rows nearly vanish: the FFT's rounding would swamp them.
        self._end_rows = matrix.end_rows() if border.any() else None

    def __call__(self, x: Array, transposed: bool = False) -> Array:
        size = x.shape[-1]
        spectrum = self._fourier.forward(x)
        toeplitz = self._toeplitz.conj() if transposed else self._toeplitz
        if self._hankel is None:
            spectrum *= toeplitz
        else:
            # A Hankel matrix convolves the reversed vector, whose transform is the conjugate.
            mirrored = spectrum.conj()
            mirrored *= self._hankel
            spectrum *= toeplitz
            spectrum += mirrored
            del mirrored
        y = self._fourier.backward(spectrum)[..., :size]
        if self._border is not None and self._end_rows is not None:
            if transposed:
                y[..., :: size - 1] += x @ self._border.T
            else:
                y += x[..., :: size - 1].copy() @ self._border
                y[..., :: size - 1] = x @ self._end_rows.T
        return y


class _Fourier:
    """A zero-padded real FFT along the last axis."""

    def __init__(self, at_least: int) -> None:
        self.length = fft.next_fast_len(at_least, real=True)

    def forward(self, x: Array) -> Array:
        return fft.rfft(x, self.length)

    def backward(self, spectrum: Array) -> Array:
        return fft.irfft(spectrum, self.length, overwrite_x=True)


class _SplitFourier(_Fourier):
    """The same transform as two batches of short ones, with its frequencies in another order.

    SciPy vectorises and threads across a batch but never inside one transform, so for long
    vectors this is faster on one core and can use `scipy.fft.set_workers`.
    """

    def __init__(self, at_least: int) -> None:
        # Rows a large power of two apart would collide in the cache.
        columns = fft.next_fast_len(-(-at_least // _ROWS))
        while columns % 32 == 0:
            columns = fft.next_fast_len(columns + 1)
        self.length = _ROWS * columns
        phases = np.outer(np.arange(_ROWS // 2 + 1), np.arange(columns)) / self.length
        self._twiddle = np.exp(-2j * np.pi * phases)

    def forward(self, x: Array) -> Array:
        padded = x
        if x.shape[-1] < self.length:
            padded = np.zeros((*x.shape[:-1], self.length), x.dtype)
            padded[..., : x.shape[-1]] = x
        spectrum = fft.rfft(padded.reshape(*x.shape[:-1], _ROWS, -1), axis=-2)
        del padded
        spectrum *= self._twiddle
        return fft.fft(spectrum, overwrite_x=True)

    def backward(self, spectrum: Array) -> Array:
        # The inverse FFT, by conjugates, so that the same twiddle factors serve.
        spectrum = fft.fft(np.conj(spectrum, out=spectrum), norm="forward", overwrite_x=True)
        spectrum *= self._twiddle
        np.conj(spectrum, out=spectrum)
        return fft.irfft(spectrum, _ROWS, axis=-2).reshape(*spectrum.shape[:-2], -1)


@lru_cache(maxsize=2)
def _fourier(at_least: int) -> _Fourier:
    return _SplitFourier(at_least) if at_least >= _SPLIT_FROM else _Fourier(at_least)


class AxisProduct:
    """A sum of structured matrices along one axis, each with a factor for its rows or None."""

    def __init__(self, terms: list[tuple[Array | None, ToeplitzHankel]], index: int) -> None:
        self._terms = [(factor, FastProduct(matrix)) for factor, matrix in terms]
        self._index = index

    def add(self, y: Array, x: Array, transposed: bool = False) -> Array:
        """Add the product with x to y, in place."""
        for factor, product in self._terms:
            scaled = factor * x if factor is not None and transposed else x
            term = product(scaled.swapaxes(self._index, -1), transposed).swapaxes(self._index, -1)
            if factor is not None and not transposed:
                term *= factor
            y += term
        return y
