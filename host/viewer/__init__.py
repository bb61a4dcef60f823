"""A page in the browser that shows a device or a recording.

The page asks for each picture when it has drawn the last, so a slow tab is simply sent less.
"""
