% The facts that describe a task. Every program loads this file. All names are numbers.

% STRIPS. Only fluents that something needs are listed, and no action adds what it deletes.
#defined fluent/1.  #defined init/1.  #defined goal/1.
#defined action/1.  #defined cost/2.  #defined pre/2.  #defined add/2.  #defined del/2.

% level(Action,N): N steps must pass before the action applies.
% clique(Clique,Fluent): at most one fluent of a clique holds on the way of any plan.
% landmark(Landmark), landmark(Landmark,Action): every plan uses an action of each landmark.
#defined level/2.  #defined clique/2.  #defined landmark/1.  #defined landmark/2.

% Conditional effects: effect(Effect,Action) and its parts.
% overrides(Later,Earlier): if both fire, only the later one counts.
% solitary(Action): it has conditional effects or derived preconditions.
#defined effect/2.  #defined condition/2.  #defined effect_add/2.  #defined effect_del/2.
#defined overrides/2.  #defined solitary/1.

% Axioms: axiom(Axiom,Fluent) derives the fluent from each premise(Axiom,Fluent).
% default(Fluent,Derived): the fluent holds exactly when the derived one does not.
#defined axiom/2.  #defined premise/2.  #defined default/2.

derived(Fluent) :- default(Fluent,_).
derived(Fluent) :- default(_,Fluent).
clique(Clique) :- clique(Clique,_).

% Every objective is twice the cost, which leaves its last bit for a tie-break. A second priority
% would not do: clingo's lower bounds do not say which priority they are for.
% This statement keeps the objective, and with it the cutoff, if no action has a cost.
#minimize { 0 }.

#show.
