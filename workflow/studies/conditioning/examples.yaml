full:
  conditioning:
    task: condition
    families: [structured, cvt]
    levels: {structured: [64, 512, 4096], cvt: [27, 125, 1000]}
    exact: 0
quick:
  conditioning: {families: [structured], levels: [27, 125]}
