; Each switch flips two lamps at once.
(define (domain lamps)
  (:requirements :strips :negative-preconditions)
  (:predicates (lit ?lamp) (wired ?a ?b))
  (:action both-on
    :parameters (?a ?b)
    :precondition (and (wired ?a ?b) (not (lit ?a)) (not (lit ?b)))
    :effect (and (lit ?a) (lit ?b)))
  (:action both-off
    :parameters (?a ?b)
    :precondition (and (wired ?a ?b) (lit ?a) (lit ?b))
    :effect (and (not (lit ?a)) (not (lit ?b))))
  (:action pass-on
    :parameters (?a ?b)
    :precondition (and (wired ?a ?b) (lit ?a) (not (lit ?b)))
    :effect (and (not (lit ?a)) (lit ?b))))
