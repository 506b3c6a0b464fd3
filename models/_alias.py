"""This folder under a second name, which a user's own `models/` folder cannot take over."""

import os

__path__ = [os.path.dirname(__file__)]
