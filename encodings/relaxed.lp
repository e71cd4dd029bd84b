% Delete-free planning in one shot. Needs used.lp.
%
% The optimum is h+, a lower bound for all plans. Shows used/1.

{ used(Action) } :- action(Action).

#show used/1.
