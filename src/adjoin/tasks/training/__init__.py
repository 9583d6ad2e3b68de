"""Training from first step to last. `train.py` lists the stages, which `adjoin.training` does."""
