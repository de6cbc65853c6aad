"""The peers with languages of their own.

Each iterates S ← e^(-βt) (A + ∫ e^(βt) (βS + F(S)) dt), which gives the partial sums with one call
of `integrate` an order. They differ in the simplifier that keeps S small.
"""

from process import Script

_AT = "t=1/4,x=1/3,b=10,g=3,c=1/10"


def logistic(is_symbolic):
    """β, A and F(S)."""
    return ("b", "c", "g*S*(1-S)") if is_symbolic else ("10", "(1/10)", "3*S*(1-S)")


def burgers(beta):
    return str(beta), "sin(x)", "-S*diff(S,x)/2"


def _maxima(name, work):
    text = f"""display2d:false$ linel:10000$ fpprec:400$ fpprintprec:40$
        integrate(t*exp(t),t)$ start:elapsed_real_time()$
        {work}$
        seconds:elapsed_real_time()-start$
        print("RESULT",seconds,bfloat(subst(bfloat([{_AT}]),ratdisrep(S))))$
    """
    return Script(name, ("maxima", "--very-quiet", "-b", "{}"), text)


def maxima(problem, order, tidy):
    beta, start, rate = problem
    return _maxima(
        f"Maxima, {tidy}",
        f"""S:{start}*exp(-{beta}*t)$
        for n:1 thru {order} do (
            G:integrate({tidy}(exp({beta}*t)*({beta}*S+({rate}))),t),
            S:{tidy}(exp(-{beta}*t)*({start}+G-subst(0,t,G))))""",
    )


def maxima_taylor(terms):
    return _maxima(
        "Maxima, taylor and integrate",
        f"""S:1$
        for n:1 thru {terms - 1} do S:1+integrate(ratdisrep(taylor(x+S^2,x,0,n-1)),x)""",
    )


def maxima_recurrence(terms):
    """No integration: the recurrence for the coefficients, worked out by the user."""
    return _maxima(
        "Maxima, a recurrence written for this equation",
        f"""a[0]:1$
        for n:1 thru {terms - 1} do a[n]:(kron_delta(n,2)+sum(a[k]*a[n-1-k],k,0,n-1))/n$
        S:sum(a[n]*x^n,n,0,{terms - 1})""",
    )


def giac(problem, order, tidy):
    beta, start, rate = problem
    step = {"normal": "normal({})", "lin": "lin(expand({}))"}[tidy].format
    text = f"""work():={{local S,G,n; S:={start}*exp(-{beta}*t);
        for(n:=1;n<={order};n++){{
            G:=integrate({step(f"exp({beta}*t)*({beta}*S+({rate}))")},t);
            S:={step(f"exp(-{beta}*t)*({start}+G-subst(G,t=0))")};}};
        return S;}}:;
        start:=time():; S:=work():; seconds:=time()-start:;
        print("RESULT "+string(seconds)+" "+string(evalf(subst(S,[{_AT}]),400))):;
    """
    return Script(f"Giac, {tidy}", ("giac", "{}"), text)


def fricas(terms):
    text = f""")set output algebra off
y := operator 'y
clock() == integer(GET_-INTERNAL_-RUN_-TIME()$Lisp)
series(e, a) == seriesSolve(e, y, x = 0, [a]) :: UTS(EXPR INT, x, 0)
coefficient(series(D(y x, x) = 1 + y(x)^2, 2), 3)
start := clock()
s := series(D(y x, x) = x + y(x)^2, 1)
c := [coefficient(s, k) for k in 0..{terms - 1}]
ticks := clock() - start
v := reduce(+, [c.(k+1) / 3^k for k in 0..{terms - 1}]) :: FRAC INT
n := ticks * 1000000 quo integer(INTERNAL_-TIME_-UNITS_-PER_-SECOND$Lisp)
FORMAT(true, "RESULT ~Ae-6 ~A/~A~%", n, numer v, denom v)$Lisp
)quit
"""
    return Script("FriCAS, seriesSolve", ("fricas", "-nosman"), text)
