; Water flows from the source through open valves. One lever works all the valves linked to it.
(define (domain pipes)
  (:requirements :adl :derived-predicates)
  (:types place lever)
  (:predicates (source ?p - place) (pipe ?from ?to - place) (open ?p - place)
               (linked ?l - lever ?p - place) (wet ?p - place))
  (:derived (wet ?p - place)
    (or (source ?p)
        (and (open ?p) (exists (?from - place) (and (pipe ?from ?p) (wet ?from))))))
  (:action pull
    :parameters (?l - lever)
    :effect (forall (?p - place)
              (and (when (and (linked ?l ?p) (open ?p)) (not (open ?p)))
                   (when (and (linked ?l ?p) (not (open ?p))) (open ?p))))))
