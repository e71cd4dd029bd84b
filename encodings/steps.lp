% Parallel steps from the initial state. Shared by layered.lp and anygoal.lp.
%
% Ground state(0), then step(t) and state(t) for t = 1, 2, ...
% happens(Action,t) leads from state t-1 to state t. The actions of one step can run in any order.

holds(Fluent,0) :- init(Fluent).

consumes(Action,Fluent) :- pre(Action,Fluent), del(Action,Fluent).
deletable(Fluent) :- del(_,Fluent).

#program step(t).

{ happens(Action,t) } :- level(Action,Level), Level < t.
:- happens(Action,t), pre(Action,Fluent), not holds(Fluent,t-1).

% Effects.
added(Fluent,t) :- happens(Action,t), add(Action,Fluent).
deleted(Fluent,t) :- happens(Action,t), del(Action,Fluent).
holds(Fluent,t) :- added(Fluent,t).
holds(Fluent,t) :- holds(Fluent,t-1), not deleted(Fluent,t), not derived(Fluent).

% No action deletes what another needs or adds. An action meets a fluent in one of three ways,
% and only actions that both need and delete it exclude their own kind, so the size is linear.
borrowed(Fluent,t) :- happens(Action,t), pre(Action,Fluent), not del(Action,Fluent),
                      deletable(Fluent).
clobbered(Fluent,t) :- happens(Action,t), del(Action,Fluent), not pre(Action,Fluent).
:- deletable(Fluent),
   2 { borrowed(Fluent,t); clobbered(Fluent,t); happens(Action,t) : consumes(Action,Fluent) }.
:- added(Fluent,t), deleted(Fluent,t).

% Conditional effects. What an action reads beyond plain preconditions could be changed by any
% other action, so such an action has its step to itself.
triggered(Effect,t) :- happens(Action,t), effect(Effect,Action),
                       holds(Fluent,t-1) : condition(Effect,Fluent).
fires(Effect,t) :- triggered(Effect,t), not triggered(Later,t) : overrides(Later,Effect).
added(Fluent,t) :- fires(Effect,t), effect_add(Effect,Fluent).
deleted(Fluent,t) :- fires(Effect,t), effect_del(Effect,Fluent).
alone(t) :- happens(Action,t), solitary(Action).
:- alone(t), 2 { happens(Action,t) }.

#program state(t).

% Stratified axioms have one stable model in each state, which is their meaning in PDDL.
holds(Fluent,t) :- axiom(Axiom,Fluent), holds(Premise,t) : premise(Axiom,Premise).
holds(Fluent,t) :- default(Fluent,Derived), not holds(Derived,t).

:- clique(Clique), 2 { holds(Fluent,t) : clique(Clique,Fluent) }.

#defined happens/2.
#show happens/2.
