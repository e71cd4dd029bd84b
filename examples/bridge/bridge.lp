% The six-person bridge crossing as an ASP program. The optimum is 37.

minutes(p1,1). minutes(p2,2). minutes(p3,3). minutes(p5,5). minutes(p10,10). minutes(p20,20).
opposite(west,east). opposite(east,west).

% A crossing carries the lantern and one or two people, at the pace of the slower.
crossing(cross_alone(P,From,To),From,To) :- minutes(P,_), opposite(From,To).
crossing(cross_together(Slow,Fast,From,To),From,To) :-
    minutes(Slow,Long), minutes(Fast,Short), Short < Long, opposite(From,To).
carries(A,lantern) :- crossing(A,_,_).
carries(A,P) :- crossing(A,_,_), A = cross_alone(P,_,_).
carries(A,(Slow;Fast)) :- crossing(A,_,_), A = cross_together(Slow,Fast,_,_).

fluent(at(X,Bank)) :- carries(_,X), opposite(Bank,_).
init(at(X,west)) :- carries(_,X).
goal(at(P,east)) :- minutes(P,_).

action(A) :- crossing(A,_,_).
pre(A,at(X,From)) :- crossing(A,From,_), carries(A,X).
del(A,at(X,From)) :- crossing(A,From,_), carries(A,X).
add(A,at(X,To)) :- crossing(A,_,To), carries(A,X).
cost(A,C) :- action(A), C = #max { M : carries(A,P), minutes(P,M) }.
