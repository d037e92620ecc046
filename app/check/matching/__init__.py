"""Which signal of a file that was handed in is which signal of the specification?"""
