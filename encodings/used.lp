% What holds for the set of actions that any plan uses. Takes used(Action), and charges each once.

#minimize { 2*Cost,Action : used(Action), cost(Action,Cost) }.

% The set is a delete-free plan. Stable models keep its support acyclic.
reached(Fluent) :- init(Fluent).
enabled(Action) :- used(Action), reached(Fluent) : pre(Action,Fluent).
reached(Fluent) :- enabled(Action), add(Action,Fluent).
reached(Fluent) :- enabled(Action), effect(Effect,Action), effect_add(Effect,Fluent),
                   reached(Condition) : condition(Effect,Condition).
reached(Fluent) :- axiom(Axiom,Fluent), reached(Premise) : premise(Axiom,Premise).
reached(Fluent) :- default(Fluent,_).
:- used(Action), not enabled(Action).
:- goal(Fluent), not reached(Fluent).

% Landmarks follow from that, but as clauses they give the optimizer its cores at once.
:- landmark(Landmark), not used(Action) : landmark(Landmark,Action).
