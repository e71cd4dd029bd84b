% Strong minimality for stepless.lp: between any two cuts of the event graph, a fluent is gained.
%
% A cut splits the events into past and future. The rules guess an early and a late cut, and derive
% `minimal` if the guess is no counterexample. Then they saturate the guess, so a model with
% `minimal` is stable only if no guess at all is a counterexample.

cut(early; late).
event(Event) :- arc(Event,_).
event(Event) :- arc(_,Event).

past(Event,Cut) ; future(Event,Cut) :- event(Event), cut(Cut).

% The guess is not a pair of cuts, one after the other.
minimal :- arc(From,To), future(From,Cut), past(To,Cut).
minimal :- past(act(Action,N),early), future(act(Action,N),late).

% No action lies between them.
outside(Action,N) :- occurrence(Action,N), not happens(Action,N).
outside(Action,N) :- past(act(Action,N),early).
outside(Action,N) :- future(act(Action,N),late).
minimal :- outside(Action,N) : occurrence(Action,N).

% Some fluent is still wanted at the late cut, and was not there at the early one.
caused(Fluent,0) :- init(Fluent).
caused(Fluent,M) :- holds(Fluent,M), past(clear(Fluent,M-1),late).
wanted(Fluent) :- caused(Fluent,M), future(gone(Fluent,M),late).
wanted(Fluent) :- caused(Fluent,M), serves(Fluent,M).
absent(Fluent,M) :- interval(Fluent,M), not holds(Fluent,M).
absent(Fluent,M) :- future(start(Fluent,M),early).
absent(Fluent,M) :- past(spent(Fluent,M),early).
minimal :- wanted(Fluent), absent(Fluent,M) : interval(Fluent,M).

past(Event,Cut) :- minimal, event(Event), cut(Cut).
future(Event,Cut) :- minimal, event(Event), cut(Cut).
:- not minimal.
