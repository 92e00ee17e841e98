(define-syntax my-or
  (syntax-rules ()
    ((_) #f)
    ((_ only) only)
    ((_ head rest ...) (let ((t head)) (if t t (my-or rest ...))))))
(define-syntax my-let*
  (syntax-rules ()
    ((_ () body ...) (let () body ...))
    ((_ ((name value) more ...) body ...) (let ((name value)) (my-let* (more ...) body ...)))))
(define total 0)
(define (note! n) (set! total (modulo (+ (* total 31) n) 1000003)))
