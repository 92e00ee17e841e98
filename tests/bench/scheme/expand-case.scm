;;; Procedural macros: derived names, recursion over clauses, and a loop language.

(define-syntax define-fields
  (lambda (form)
    (define (accessor owner field)
      (datum->syntax owner
                     (string->symbol (string-append (symbol->string (syntax->datum owner)) "-"
                                                    (symbol->string (syntax->datum field))))))
    (syntax-case form ()
      ((_ owner field ...)
       (with-syntax (((name ...) (map (lambda (field) (accessor #'owner field)) #'(field ...)))
                     ((index ...) (iota (length #'(field ...)))))
         #'(begin (define (owner field ...) (vector field ...))
                  (define (name value) (vector-ref value index)) ...))))))

(define-syntax destructure
  (lambda (form)
    (define (bindings pattern source body)
      (syntax-case pattern ()
        (() body)
        ((first . rest)
         (with-syntax (((head tail) (generate-temporaries '(head tail))))
           #`(let ((head (car #,source)) (tail (cdr #,source)))
               #,(bindings #'first #'head (bindings #'rest #'tail body)))))
        (name (identifier? #'name) #`(let ((name #,source)) #,body))))
    (syntax-case form ()
      ((_ pattern value body) #`(let ((whole value)) #,(bindings #'pattern #'whole #'body))))))

(define-syntax total
  (lambda (form)
    (syntax-case form (for in when)
      ((_ value) #'value)
      ((keyword for name in items more ...)
       #'(let next ((rest items) (sum 0))
           (if (null? rest) sum (next (cdr rest) (+ sum (let ((name (car rest))) (keyword more ...)))))))
      ((keyword when test more ...)
       (with-syntax ((it (datum->syntax #'keyword 'it)))
         #'(let ((it test)) (if it (keyword more ...) 0)))))))

(define for #f)
(define in #f)
(define checksum 0)
