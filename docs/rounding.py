"""Whether this machine rounds as did the one on which the manual's outputs were made.

Processors differ in the last digit of a matrix product. A search that fits models can take
another turn from there, so the same seed may end on another plan and with other advice.
"""

import hashlib
from pathlib import Path

import numpy as np
import scipy
from scipy import linalg

RECORD = Path(__file__).with_suffix(".txt")


def fingerprint() -> str:
    """Of some arithmetic, down to its last bits, and of the libraries that did it."""
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for kind in (np.float32, np.float64):
        matrix = np.random.default_rng(0).random((40, 50)).astype(kind)
        square = matrix @ matrix.T
        for result in (square, linalg.cholesky(square), matrix @ matrix[0], np.exp(matrix)):
            digest.update(result.tobytes())
    return digest.hexdigest()


def record() -> None:
    RECORD.write_text(fingerprint() + "\n", encoding="utf-8")


def is_as_recorded() -> bool:
    return RECORD.read_text(encoding="utf-8").strip() == fingerprint()
