% Sequential plans over ground atoms, without ground actions (after Höller and Behnke 2022).
%
% A step chooses a schema, and an object for each of its slots. A pattern is a precondition, an
% effect or a cost, which schemas may share. A match fixes the objects of one pattern's slots, so no
% rule ranges over all the parameters of a schema.
%
% Takes these facts, which may grow from step to step:
%   init(Fluent), goal(Fluent), goal_not(Fluent), goal_gate(Gate)
%   schema(Schema), domain(Schema,Slot,Object), has(Schema,Pattern)
%   match(Match), binds(Match,Slot,Object)
%   table(Pattern), column(Pattern,Slot), allows(Pattern,Match)   one of these matches must be chosen
%   excludes(Pattern,Match), distinct(Pattern,Slot,Slot)
%   needs, forbids, adds, deletes(Pattern,Match,Fluent)
%   requires(Pattern,Match,Gate)
%   adds, deletes(Pattern,Match,Fluent,Gate)                      only if the gate is on
%   if_true, if_false(Circuit,Gate,Fluent), if_all, if_any(Circuit,Gate,Gate)
%   surcharge(Pattern,Match,Cost)                                 the cost above the cheapest action
%   mutex(Group,Fluent)                                           at most one of a group holds
%   precedes(Object,Object)                                       interchangeable objects, in order
%
% Ground gates(0,t-1) and step(t) for t = 1, 2, ..., and gates(1,t) and check(t) for the last. A
% model is a sequence of exactly that many actions, and under query(t) a plan. Its objective is twice
% the sum of its surcharges.

holds(Fluent,0) :- init(Fluent).

#program gates(c,t).

% Formulas in state t. Circuit 0 has those of the next step, and circuit 1 that of the goal.
on(c,Gate,t) :- if_true(c,Gate,Fluent), holds(Fluent,t).
on(c,Gate,t) :- if_false(c,Gate,Fluent), not holds(Fluent,t).
on(c,Gate,t) :- if_any(c,Gate,Input), on(c,Input,t).
on(c,Gate,t) :- if_all(c,Gate,_), on(c,Input,t) : if_all(c,Gate,Input).

#program step(t).

slot(Schema,Slot) :- domain(Schema,Slot,_).
value(Slot,Object) :- domain(_,Slot,Object).
mutex(Group) :- mutex(Group,_).
support(Pattern,Slot,Object,Match) :- allows(Pattern,Match), binds(Match,Slot,Object).

% The action.
{ happens(Schema,t) : schema(Schema) } = 1.
filled(Slot,t) :- happens(Schema,t), slot(Schema,Slot).
{ argument(Slot,Object,t) : value(Slot,Object) } = 1 :- filled(Slot,t).
:- happens(Schema,t), slot(Schema,Slot), not argument(Slot,Object,t) : domain(Schema,Slot,Object).

active(Pattern,t) :- happens(Schema,t), has(Schema,Pattern).
chosen(Match,t) :- match(Match), argument(Slot,Object,t) : binds(Match,Slot,Object).

% Preconditions. The second rule follows from the first, but rules objects out sooner.
:- active(Pattern,t), table(Pattern), not chosen(Match,t) : allows(Pattern,Match).
:- active(Pattern,t), column(Pattern,Slot), argument(Slot,Object,t),
   not chosen(Match,t) : support(Pattern,Slot,Object,Match).
:- excludes(Pattern,Match), active(Pattern,t), chosen(Match,t).
:- distinct(Pattern,One,Other), active(Pattern,t), argument(One,Object,t), argument(Other,Object,t).
:- needs(Pattern,Match,Fluent), active(Pattern,t), chosen(Match,t), not holds(Fluent,t-1).
:- forbids(Pattern,Match,Fluent), active(Pattern,t), chosen(Match,t), holds(Fluent,t-1).
:- requires(Pattern,Match,Gate), active(Pattern,t), chosen(Match,t), not on(0,Gate,t-1).

% Effects. A fluent that is both added and deleted is added.
deleted(Fluent,t) :- deletes(Pattern,Match,Fluent), active(Pattern,t), chosen(Match,t).
holds(Fluent,t) :- adds(Pattern,Match,Fluent), active(Pattern,t), chosen(Match,t).
deleted(Fluent,t) :- deletes(Pattern,Match,Fluent,Gate), active(Pattern,t), chosen(Match,t),
                     on(0,Gate,t-1).
holds(Fluent,t) :- adds(Pattern,Match,Fluent,Gate), active(Pattern,t), chosen(Match,t),
                   on(0,Gate,t-1).
holds(Fluent,t) :- holds(Fluent,t-1), not deleted(Fluent,t).

% This follows from the effects, but clingo would have to learn it pair by pair.
:- mutex(Group), 2 { holds(Fluent,t) : mutex(Group,Fluent) }.

#minimize { 2*Cost,t : surcharge(Pattern,Match,Cost), active(Pattern,t), chosen(Match,t) }.

% Interchangeable objects make their first appearances in order, by step and then by slot.
used(Object,t) :- precedes(Object,_), argument(_,Object,t).
used(Object,t) :- used(Object,t-1).
:- precedes(First,Second), argument(Slot,Second,t), not used(First,t-1),
   not argument(Earlier,First,t) : value(Earlier,First), Earlier < Slot.

#program unrepeated(t).

% State t is none of the earlier states.
differs(Before,t) :- Before = 0..t-1, holds(Fluent,t), not holds(Fluent,Before).
differs(Before,t) :- Before = 0..t-1, holds(Fluent,Before), not holds(Fluent,t).
:- Before = 0..t-1, not differs(Before,t).

#program check(t).

#external query(t).
:- query(t), goal(Fluent), not holds(Fluent,t).
:- query(t), goal_not(Fluent), holds(Fluent,t).
:- query(t), goal_gate(Gate), not on(1,Gate,t).

#defined goal_not/1. #defined schema/1. #defined domain/3.
#defined has/2. #defined match/1. #defined binds/3. #defined table/1. #defined column/2.
#defined allows/2. #defined excludes/2. #defined distinct/3. #defined needs/3. #defined forbids/3.
#defined adds/3. #defined deletes/3. #defined surcharge/3. #defined precedes/2.
#defined goal_gate/1. #defined requires/3. #defined adds/4. #defined deletes/4. #defined on/3.
#defined if_true/3. #defined if_false/3. #defined if_all/3. #defined if_any/3.
#defined mutex/2. #defined happens/2. #defined argument/3.

#show happens/2.
#show argument/3.
