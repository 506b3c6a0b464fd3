"""Built-in problems: SimPy models to read and copy, and test functions."""

import os
import pkgutil
from typing import TYPE_CHECKING

# Python prefers this package to a user's `models/` folder that has no __init__.py. So such
# folders are searched first, and our own files, whose names may be theirs too, load under an alias.
_users_folders = [
    folder
    for folder in pkgutil.extend_path(list[str](), __name__)
    if not os.path.exists(os.path.join(folder, "__init__.py"))
]

if TYPE_CHECKING or not _users_folders:
    from ._catalogue import *  # noqa: F403
    from ._catalogue import __all__ as __all__
else:
    from ._alias._catalogue import *  # noqa: F403
    from ._alias._catalogue import __all__ as __all__

    __path__ = [*_users_folders, *__path__]  # noqa: F405
