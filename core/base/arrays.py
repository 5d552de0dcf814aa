"""Array types, and the base of the records that hold arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


class ReadOnlyArrays:
    """Makes the array fields of a frozen dataclass read-only as well."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Unpickled arrays are writable again.
        vars(self).update(state)
        ReadOnlyArrays.__post_init__(self)
