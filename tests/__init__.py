"""A regular package, since Ciw installs one of this name that workers would import instead."""
