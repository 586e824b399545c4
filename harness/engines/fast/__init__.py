"""COCO's functions, instances and noise as compiled batch kernels."""
