; People cross a narrow bridge at night, alone or in pairs, and always with the only lantern.
; A pair walks at the pace of the slower one.
(define (domain bridge)
  (:requirements :strips :typing :equality :negative-preconditions :action-costs)
  (:types person bank)
  (:predicates (at ?p - person ?b - bank)
               (lantern-at ?b - bank)
               (slower ?p ?q - person))
  (:functions (total-cost) (minutes ?p - person))

  (:action cross-alone
    :parameters (?p - person ?from ?to - bank)
    :precondition (and (at ?p ?from) (lantern-at ?from) (not (= ?from ?to)))
    :effect (and (not (at ?p ?from)) (at ?p ?to)
                 (not (lantern-at ?from)) (lantern-at ?to)
                 (increase (total-cost) (minutes ?p))))

  (:action cross-together
    :parameters (?slow ?fast - person ?from ?to - bank)
    :precondition (and (slower ?slow ?fast) (at ?slow ?from) (at ?fast ?from)
                       (lantern-at ?from) (not (= ?from ?to)))
    :effect (and (not (at ?slow ?from)) (at ?slow ?to)
                 (not (at ?fast ?from)) (at ?fast ?to)
                 (not (lantern-at ?from)) (lantern-at ?to)
                 (increase (total-cost) (minutes ?slow)))))
