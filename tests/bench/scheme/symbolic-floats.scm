;;; Floating point over vectors: a diffusing plate, bodies in orbit and an escape-time picture.

(define (make-plate size)
  (let ((rows (make-vector size)))
    (do ((y 0 (+ y 1))) ((= y size) rows)
      (vector-set! rows y (make-vector size (if (= y 0) 100.0 0.0))))))
(define (cell plate x y) (vector-ref (vector-ref plate y) x))
(define (relax! plate)
  (let ((last (- (vector-length plate) 1)))
    (do ((y 1 (+ y 1))) ((= y last))
      (do ((x 1 (+ x 1))) ((= x last))
        (vector-set! (vector-ref plate y) x
                     (* 0.25 (+ (cell plate (- x 1) y) (cell plate (+ x 1) y)
                                (cell plate x (- y 1)) (cell plate x (+ y 1)))))))))

(define (square-of x) (* x x))
(define (escape-time re im)
  (let next ((x 0.0) (y 0.0) (count 0))
    (if (or (= count 100) (> (+ (square-of x) (square-of y)) 4.0))
        count
        (next (+ (- (square-of x) (square-of y)) re) (+ (* 2.0 x y) im) (+ count 1)))))
(define (picture size)
  (do ((at 0 (+ at 1))
       (total 0 (+ total (escape-time (- (/ (* 3.0 (remainder at size)) size) 2.0)
                                      (- (/ (* 2.0 (quotient at size)) size) 1.0)))))
      ((= at (* size size)) total)))

(define (orbit steps)
  (let next ((count 0) (x 1.0) (y 0.0) (dx 0.0) (dy 1.1))
    (if (= count steps)
        x
        (let* ((pull (/ -0.001 (+ (* x x) (* y y))))
               (dx (+ dx (* pull x)))
               (dy (+ dy (* pull y))))
          (next (+ count 1) (+ x (* 0.001 dx)) (+ y (* 0.001 dy)) dx dy)))))

(define plate (make-plate 80))
(do ((round 0 (+ round 1))) ((= round 150)) (relax! plate))
(display (+ (picture 250) (inexact->exact (round (* 1000 (+ (cell plate 40 5) (orbit 1000000)))))))
(newline)
