"""The peers with languages of their own.

Each iterates S ← e^(-βt) (A + ∫ e^(βt) (βS + F(S)) dt), which gives the partial sums with one call
of `integrate` an order. They differ in the simplifier that keeps S small.
"""

from process import Script

_AT = "t=1/4,x=1/3,b=10,g=3,c=1/10,a=3/2,k=1/5"


def logistic(is_symbolic):
    """β, A and F(S)."""
    return ("b", "c", "g*S*(1-S)") if is_symbolic else ("10", "(1/10)", "3*S*(1-S)")


def burgers(beta):
    return str(beta), "sin(x)", "-S*diff(S,x)/2"


def _maxima(name, work):
    text = f"""display2d:false$ linel:10000$ fpprec:400$ fpprintprec:40$
        integrate(t*exp(t),t)$ start:elapsed_run_time()$
        {work}$
        seconds:elapsed_run_time()-start$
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
    return _giac(
        f"Giac, {tidy}",
        f"""S:={start}*exp(-{beta}*t);
        for(n:=1;n<={order};n++){{
            G:=integrate({step(f"exp({beta}*t)*({beta}*S+({rate}))")},t);
            S:={step(f"exp(-{beta}*t)*({start}+G-subst(G,t=0))")};}};""",
    )


def _giac(name, work):
    text = f"""work():={{local S,G,H,F,L,Q,n; {work} return S;}}:;
        start:=time():; S:=work():; seconds:=time()-start:;
        print("RESULT "+string(seconds)+" "+string(evalf(subst(S,[{_AT}]),400))):;
    """
    return Script(name, ("giac", "{}"), text)


def giac_duffing(order):
    """Variation of constants, with the amplitude scaled out and the squares kept."""
    return _giac(
        "Giac, tlin",
        f"""L:=[cos(x)]; Q:=[];
        for(n:=1;n<={order};n++){{
            Q:=append(Q,tlin(sum(seq(L[j]*L[n-1-j],j,0,n-1))));
            F:=-tlin(sum(seq(Q[j]*L[n-1-j],j,0,n-1)));
            G:=integrate(tlin(cos(x)*F),x); H:=integrate(tlin(sin(x)*F),x);
            L:=append(L,tlin(sin(x)*(G-subst(G,x=0))-cos(x)*(H-subst(H,x=0))));}};
        S:=sum(seq(k^j*a^(2*j+1)*L[j],j,0,{order}));""",
    )


def fricas(terms, repeats=1):
    """y' = kx + y² for k from `repeats` down to 1, as its clock is too coarse for one."""
    text = f""")set output algebra off
y := operator 'y
clock() == integer(GET_-INTERNAL_-RUN_-TIME()$Lisp)
solved(e: EQ EXPR INT, top: INT): List EXPR INT == (_
  s := seriesSolve(e, y, x = 0, [1]) :: UTS(EXPR INT, x, 0); _
  [coefficient(s, j) for j in 0..top])
equations: List EQ EXPR INT := [D(y x, x) = k * x + y(x)^2 for k in {repeats + 1}..1 by -1]
solved(first equations, 3)
start := clock()
found := [solved(e, {terms - 1}) for e in rest equations]
ticks := clock() - start
c := last found
v := reduce(+, [c.(k+1) / 3^k for k in 0..{terms - 1}]) :: FRAC INT
n := ticks * 1000000 quo ({repeats} * integer(INTERNAL_-TIME_-UNITS_-PER_-SECOND$Lisp))
FORMAT(true, "RESULT ~Ae-6 ~A/~A~%", n, numer v, denom v)$Lisp
)quit
"""
    return Script("FriCAS, seriesSolve", ("fricas", "-nosman"), text)
