; Unsolvable: the number of lit lamps stays even. With deletes ignored, two steps would do.
(define (problem three-lamps)
  (:domain lamps)
  (:objects hall porch stairs)
  (:init (wired hall porch) (wired porch stairs) (wired stairs hall))
  (:goal (and (lit hall) (lit porch) (lit stairs))))
