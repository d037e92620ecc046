"""The BDD libraries, behind the one interface in `manager.py`."""
