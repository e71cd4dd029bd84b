% Pruning by a cost partitioning over projections and landmarks. Needs steps.lp and layered.lp.
%
% A plan costs the partitioning's bound plus its slack, which is never negative in any step. So a
% plan within a limit on the cost has no more slack than the gap between the bound and that limit.
%
% Takes only the states and moves of each projection that such a plan can use:
%   state(Projection,State), part(Projection,State,Fluent)
%   label(Projection,Label,Action)         the actions that set one of its variables
%   move(Projection,Label,State,Slack)     the label leads from there to another state
%   stay(Projection,Label,Slack)           the label may leave the state as it is
%   end(Projection,State,Slack)            for ending in a goal state
%   price(Landmark,Slack)                  for each use but the first
%   leftover(Action,Slack), gap(Slack)
%
% Under query(t) a model is a plan. Under longer(t) it is the start of one, and fills every step.

#defined state/2.  #defined part/3.  #defined label/3.  #defined move/4.  #defined stay/3.
#defined end/3.  #defined price/2.  #defined leftover/2.

projection(Projection) :- label(Projection,_,_).
label(Projection,Label) :- label(Projection,Label,_).

#program state(t).

at(Projection,State,t) :- state(Projection,State), holds(Fluent,t) : part(Projection,State,Fluent).
:- state(Projection,_), not at(Projection,State,t) : state(Projection,State).

#program step(t).

% With one move a step, the slack of a step is that of the move.
:- projection(Projection), 2 { happens(Action,t) : label(Projection,_,Action) }.
takes(Projection,Label,t) :- happens(Action,t), label(Projection,Label,Action).
stays(Projection,t) :- stay(Projection,_,_), at(Projection,State,t-1), at(Projection,State,t).
:- takes(Projection,Label,t); not stays(Projection,t) : stay(Projection,Label,_);
   not at(Projection,State,t-1) : move(Projection,Label,State,_).

slack(projection(Projection),Slack,t) :-
    takes(Projection,Label,t), at(Projection,State,t-1), move(Projection,Label,State,Slack), Slack > 0.
slack(projection(Projection),Slack,t) :-
    takes(Projection,Label,t), stays(Projection,t), stay(Projection,Label,Slack), Slack > 0.

% The same for landmarks.
:- price(Landmark,_), 2 { happens(Action,t) : landmark(Landmark,Action) }.
uses(Landmark,t) :- happens(Action,t), landmark(Landmark,Action).
used(Landmark,t) :- uses(Landmark,t).
used(Landmark,t) :- used(Landmark,t-1).
slack(landmark(Landmark),Slack,t) :- uses(Landmark,t), used(Landmark,t-1), price(Landmark,Slack).

slack(action(Action),Slack,t) :- happens(Action,t), leftover(Action,Slack).

% Empty steps come last, and all steps after the question's makespan are empty.
busy(t) :- happens(_,t).
:- busy(t), t > 1, not busy(t-1).
:- busy(t), query(t-1).

#program check(t).

:- gap(Gap), #sum { Slack,Cause,Step : slack(Cause,Slack,Step);
                    Slack,Projection : query(t), at(Projection,State,t), end(Projection,State,Slack) } > Gap.
:- query(t), landmark(Landmark), not used(Landmark,t).

#external longer(t).
:- longer(t), not busy(t).

#defined slack/3.  #defined used/2.  #defined busy/1.  #defined query/1.
