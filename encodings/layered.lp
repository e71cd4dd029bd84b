% Variant I: plans within a makespan. Needs steps.lp.
%
% Ground check(t) and make query(t) true. Steps may be empty, so an optimum is a cheapest plan of
% makespan t or less. Shows happens/2.

#program step(t).

#minimize { 2*Cost,Action,t : happens(Action,t), cost(Action,Cost) }.

#program check(t).

#external query(t).
:- query(t), goal(Fluent), not holds(Fluent,t).
