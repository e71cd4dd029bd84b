(define (problem three) (:domain lamps)
  (:objects hall den loft - room)
  (:init (in hall) (door hall den) (door den loft) (dusty loft))
  (:goal (and (swept hall) (swept loft) (not (dusty loft)) (not (on den)))))
