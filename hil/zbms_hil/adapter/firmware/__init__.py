"""The adapter's MicroPython firmware. It is installed under another name, so its imports are relative."""
