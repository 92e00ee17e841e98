(define-syntax my-and
  (syntax-rules ()
    ((_) #t)
    ((_ only) only)
    ((_ head rest ...) (if head (my-and rest ...) #f))))
(define-syntax my-cond
  (syntax-rules (otherwise)
    ((_ (otherwise body ...)) (begin body ...))
    ((_ (test body ...) clause ...) (if test (begin body ...) (my-cond clause ...)))))
(define-syntax exchange!
  (syntax-rules ()
    ((_ a b) (let ((t a)) (set! a b) (set! b t)))))
(define-syntax count-with
  (syntax-rules (from below)
    ((_ name from start below end body ...)
     (let ((limit end))
       (let again ((name start))
         (if (< name limit) (begin body ... (again (+ name 1)))))))))
(define-syntax weigh
  (syntax-rules ()
    ((_ (weight term ...) ...) (+ (* weight (+ term ...)) ...))))
