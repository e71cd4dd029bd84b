% Planning without layers. Needs suffix.lp, used.lp and prices.lp; minimality.lp may be added.
%
% Takes the bag: action_bag(Action,Size) and fluent_bag(Fluent,Size). An occurrence of a fluent is
% an interval in which it holds; number 0 is the initial one. The optimum is a lower bound for all
% plans, and no model means no plan. Shows the event graph, what is saturated, and use_suffix
% unless the model is a plan.

#defined action_bag/2.  #defined fluent_bag/2.

occurrence(Action,1..Size) :- action_bag(Action,Size), action(Action).
interval(Fluent,1..Size) :- fluent_bag(Fluent,Size).
interval(Fluent,0) :- init(Fluent).
gap(Fluent,0..Size) :- fluent_bag(Fluent,Size).

% Occurrences are taken from the bag in order.
{ happens(Action,N) } :- occurrence(Action,N).
:- happens(Action,N), N > 1, not happens(Action,N-1).

% Each interval but the initial one has one cause, and each action causes something.
{ causes(Action,N,Fluent,M) : interval(Fluent,M), M > 0 } 1 :- happens(Action,N), add(Action,Fluent).
holds(Fluent,0) :- init(Fluent).
holds(Fluent,M) :- causes(_,_,Fluent,M).
:- interval(Fluent,M), 2 { causes(Action,N,Fluent,M) }.
:- holds(Fluent,M), M > 1, not holds(Fluent,M-1).
:- happens(Action,N), not causes(Action,N,_,_).

% Each precondition is met by one interval. An action that also deletes it consumes it.
1 { permits(Fluent,M,Action,N) : interval(Fluent,M) } 1 :- happens(Action,N), pre(Action,Fluent).
:- permits(Fluent,M,_,_), not holds(Fluent,M).
consumes(Action,N,Fluent,M) :- permits(Fluent,M,Action,N), del(Action,Fluent).
:- interval(Fluent,M), 2 { consumes(Action,N,Fluent,M) }.

% An action that deletes a fluent without needing it falls in the gap after some interval.
1 { clobbers(Action,N,Fluent,M) : gap(Fluent,M) } 1 :-
    happens(Action,N), del(Action,Fluent), not pre(Action,Fluent).
:- clobbers(_,_,Fluent,M), M > 0, not holds(Fluent,M).

% A new interval starts only after a delete, so only the last one can reach the final state.
ended(Fluent,M) :- consumes(_,_,Fluent,M).
ended(Fluent,M) :- clobbers(_,_,Fluent,M).
:- holds(Fluent,M), holds(Fluent,M+1), not ended(Fluent,M).
lasts(Fluent,M) :- holds(Fluent,M), not ended(Fluent,M).
final(Fluent) :- lasts(Fluent,_).
:- clique(Clique), 2 { final(Fluent) : clique(Clique,Fluent) }.

% An interval is tracked only if an action, the suffix or the goal uses it.
subgoal(Fluent) :- goal(Fluent).
subgoal(Fluent) :- suffix(Action), pre(Action,Fluent).
serves(Fluent,M) :- lasts(Fluent,M), subgoal(Fluent).
:- holds(Fluent,M), M > 0, not serves(Fluent,M), not permits(Fluent,M,_,_).

% The event graph. The life of an interval has four events, with actions between them:
%   cause -> start -> users -> spent -> consumer -> gone -> clobberers -> clear -> next cause
arc(start(Fluent,M),spent(Fluent,M)) :- interval(Fluent,M).
arc(spent(Fluent,M),gone(Fluent,M)) :- interval(Fluent,M).
arc(gone(Fluent,M),clear(Fluent,M)) :- gap(Fluent,M).
arc(clear(Fluent,M-1),start(Fluent,M)) :- interval(Fluent,M), M > 0.

arc(clear(Fluent,M-1),act(Action,N)) :- causes(Action,N,Fluent,M).
arc(act(Action,N),start(Fluent,M)) :- causes(Action,N,Fluent,M).
arc(start(Fluent,M),act(Action,N)) :- permits(Fluent,M,Action,N), not del(Action,Fluent).
arc(act(Action,N),spent(Fluent,M)) :- permits(Fluent,M,Action,N), not del(Action,Fluent).
arc(spent(Fluent,M),act(Action,N)) :- consumes(Action,N,Fluent,M).
arc(act(Action,N),gone(Fluent,M)) :- consumes(Action,N,Fluent,M).
arc(gone(Fluent,M),act(Action,N)) :- clobbers(Action,N,Fluent,M).
arc(act(Action,N),clear(Fluent,M)) :- clobbers(Action,N,Fluent,M).
arc(act(Action,N-1),act(Action,N)) :- happens(Action,N), N > 1.

#edge (From,To) : arc(From,To).

% The suffix is for a plan whose next action the bag cannot supply.
saturated_action(Action) :- action_bag(Action,Size), happens(Action,Size).
saturated_fluent(Fluent) :- fluent_bag(Fluent,Size), holds(Fluent,Size).
short_of(Action) :- saturated_action(Action).
short_of(Action) :- add(Action,Fluent), saturated_fluent(Fluent), not final(Fluent).
ran_out :- suffix(Action), short_of(Action), final(Fluent) : pre(Action,Fluent).
:- use_suffix, not ran_out.

% Costs. The Nth use of an action is charged alike in the graph and in the suffix.
uses(Action,N) :- happens(Action,N).
uses(Action,1) :- suffix(Action).
uses(Action,N+1) :- suffix(Action), happens(Action,N).
used(Action) :- uses(Action,1).
#minimize { 2*Cost,Action,N : uses(Action,N), N > 1, cost(Action,Cost) }.

% Waste, as in prices.lp: a product starts no interval, or an interval ends without a consumer.
#minimize {
    2*Price,Fluent,Action,N : happens(Action,N), produces(Action,Fluent),
                              not causes(Action,N,Fluent,_), price(Fluent,Price);
    2*Price,Fluent,M,clobbered,interval : holds(Fluent,M), clobbers(_,_,Fluent,M),
                                          not consumes(_,_,Fluent,M), price(Fluent,Price)
}.

#show arc/2.  #show saturated_action/1.  #show saturated_fluent/1.
