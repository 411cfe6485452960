def choose(s,r): return 0
