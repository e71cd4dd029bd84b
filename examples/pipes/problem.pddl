; Water the garden and keep the cellar dry. It takes three pulls.
(define (problem garden)
  (:domain pipes)
  (:objects well tank garden cellar - place red green blue - lever)
  (:init (source well) (pipe well tank) (pipe tank garden) (pipe tank cellar)
         (linked red tank) (linked red cellar)
         (linked green garden)
         (linked blue cellar))
  (:goal (and (wet garden) (not (wet cellar)))))
