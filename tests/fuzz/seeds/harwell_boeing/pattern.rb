A symmetric pattern                                                     SEED
             2             1             1             0
psa                        3             3             4             0
(4i3)           (4i3)
  1  3  4  5
  1  3  2  3
