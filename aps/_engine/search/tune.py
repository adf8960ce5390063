import os
def T(name, default): return float(os.environ.get(name, default))
KEY = [os.environ.get(k) for k in "JUMP DSM DFAR PB PT".split()]
