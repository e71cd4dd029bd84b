% Prices on fluents. Needs suffix.lp; anygoal.lp and stepless.lp charge what their own actions waste.
%
% With price(Fluent,Price), cost/2 is an action's cost less the price of what it produces, plus the
% price of what it consumes. A fluent is wasted each time that it is produced, or holds at first,
% and then is neither consumed nor a goal at the end. Over a plan the prices cancel, except for the
% waste and a constant that the objective leaves out.

% blind(Action,Fluent): the action adds a priced fluent, and needs no value of its variable.
#defined price/2.  #defined blind/2.

produces(Action,Fluent) :- price(Fluent,_), add(Action,Fluent), not pre(Action,Fluent).
spends(Action,Fluent) :- price(Fluent,_), pre(Action,Fluent), del(Action,Fluent).

% What is there after the real actions, or comes later, is wasted unless the suffix consumes it.
left(Fluent) :- price(Fluent,_), final(Fluent).
left(Fluent) :- suffix(Action), produces(Action,Fluent).
spent_later(Fluent) :- suffix(Action), spends(Action,Fluent).
#minimize {
    2*Price,Fluent,left : left(Fluent), not goal(Fluent), not spent_later(Fluent), price(Fluent,Price)
}.
