"""The best schedule of one problem under any policy, with a proven bound. Start at `optimize.py`."""
