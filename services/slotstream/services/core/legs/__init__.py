"""Keeps the two ends of a leg in agreement.

The origin says when the flight could leave and when it is planned to. The destination plans from the first, and answers
with a release. `news.py` has the messages, `sending.py` and `receiving.py` the two sides, and `floors.py` what happens
when the origin cannot meet a release.
"""
