"""One model of a radar that sends points; `model.scan` runs it. Planar vectors are complex numbers."""
