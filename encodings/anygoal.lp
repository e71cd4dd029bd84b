% Variant II: real steps, then a delete-free suffix. Needs steps.lp, suffix.lp, used.lp and
% prices.lp.
%
% Ground it together with the steps and states up to the makespan. The optimum is a lower bound
% for all plans, and no model means no plan. Shows happens/2, and use_suffix unless it is a plan.

% The number of real steps.
#const makespan = 0.

step(1..makespan).
final(Fluent) :- holds(Fluent,makespan).

% Only a plan that fills all steps may go on in the suffix.
busy(Step) :- happens(_,Step).
:- use_suffix, step(Step), not busy(Step).

% Progress: each state has a fluent that any given earlier state lacked.
gains(Earlier,Later) :- holds(Fluent,Later), not holds(Fluent,Earlier),
                        step(Later), Earlier = 0..Later-1.
:- use_suffix, step(Later), Earlier = 0..Later-1, not gains(Earlier,Later).

% As soon as possible: an action waits only if it could not have joined the step before.
needed(Fluent,Step) :- happens(Action,Step), pre(Action,Fluent), deletable(Fluent).
:- happens(Action,Step), Step > 1, not solitary(Action), not alone(Step-1);
   holds(Fluent,Step-2) : pre(Action,Fluent);
   not needed(Fluent,Step-1) : del(Action,Fluent);
   not added(Fluent,Step-1) : del(Action,Fluent);
   not deleted(Fluent,Step-1) : add(Action,Fluent).
:- busy(Step), Step > 1, not busy(Step-1).

% Costs. The first two uses of an action are charged without regard to their step, so one core
% covers every step at which they could happen.
once(Action,Step) :- happens(Action,Step).
once(Action,Step) :- once(Action,Step-1), step(Step).
twice(Action,Step) :- happens(Action,Step), once(Action,Step-1).
twice(Action,Step) :- twice(Action,Step-1), step(Step).

used(Action) :- once(Action,makespan).
used(Action) :- suffix(Action).
again(Action) :- twice(Action,makespan).
again(Action) :- suffix(Action), once(Action,makespan).

#minimize {
    2*Cost,Action,again : again(Action), cost(Action,Cost);
    2*Cost,Action,Step : happens(Action,Step), twice(Action,Step-1), cost(Action,Cost);
    2*Cost,Action,suffix : suffix(Action), twice(Action,makespan), cost(Action,Cost)
}.

% Waste, as in prices.lp: a fluent is deleted without being needed, or produced when it is there.
% An action that consumes another value of the fluent's variable cannot find it there.
doubled(Action,Fluent,Step) :- happens(Action,Step), blind(Action,Fluent), holds(Fluent,Step-1).
doubled(Action,Fluent,Step) :- happens(Action,Step), blind(Action,Fluent),
                               happens(Other,Step), blind(Other,Fluent), Other < Action.
#minimize {
    2*Price,Fluent,Step,Action : doubled(Action,Fluent,Step), price(Fluent,Price);
    2*Price,Fluent,Step,clobbered : clobbered(Fluent,Step), holds(Fluent,Step-1), price(Fluent,Price)
}.

#defined clobbered/2.  #defined alone/1.  #defined added/2.  #defined deleted/2.
