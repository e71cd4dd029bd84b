% The delete-free suffix. Shared by anygoal.lp and stepless.lp.
%
% Takes final(Fluent), the state after the real actions. Either that state meets the goal, or
% use_suffix holds and the actions in suffix/1 reach the goal from it with deletes ignored.

{ use_suffix }.
:- not use_suffix, goal(Fluent), not final(Fluent).

{ suffix(Action) } :- use_suffix, action(Action).
relaxed(Fluent) :- final(Fluent).
applies(Action) :- suffix(Action), relaxed(Fluent) : pre(Action,Fluent).
relaxed(Fluent) :- applies(Action), add(Action,Fluent).
:- suffix(Action), not applies(Action).
:- goal(Fluent), not relaxed(Fluent).

% A conditional effect may fire at any later use of its action, and any axiom may stop applying.
relaxed(Fluent) :- applies(Action), effect(Effect,Action), effect_add(Effect,Fluent),
                   relaxed(Condition) : condition(Effect,Condition).
relaxed(Fluent) :- axiom(Axiom,Fluent), relaxed(Premise) : premise(Axiom,Premise).
relaxed(Fluent) :- default(Fluent,_).

% Among models of equal cost, prefer a real plan.
#minimize { 1 : use_suffix }.

#show use_suffix/0.
