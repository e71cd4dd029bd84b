% Admit only real plans. With stepless.lp, this asks whether a fixed bag can be put in order.

:- use_suffix.
