function tests = test_sedumi()
tests = localfunctions();
end

function pars = quiet(varargin)
pars = struct('fid', 0, varargin{:});
end

function [least, identity] = cone_margin(v, K)
% The least eigenvalue of what follows the free entries, and the cones' identity.
at = K.f + K.l;
least = min(real(v(K.f + 1:at)));
identity = [zeros(K.f, 1); ones(K.l, 1)];
for n = K.q
    least = min(least, real(v(at + 1)) - norm(v(at + 2:at + n)));
    identity(at + 1:at + n) = eye(n, 1);
    at = at + n;
end
for n = K.r
    [s, t] = deal(real(v(at + 1)), real(v(at + 2)));
    least = min(least, (s + t) / sqrt(2) - norm([(s - t) / sqrt(2); v(at + 3:at + n)]));
    identity(at + 1:at + n) = [1; eye(n - 1, 1)];
    at = at + n;
end
for n = K.s
    V = reshape(v(at + 1:at + n^2), n, n);
    least = min([least; eig((V + V') / 2)]);
    identity(at + 1:at + n^2) = reshape(eye(n), [], 1);
    at = at + n^2;
end
end

function test_all_cones_meet_the_optimality_conditions_real_or_complex_and_either_way_round()
randn('state', 1);
for trial = 0:15
    [is_complex, is_turned, is_sparse] = deal(bitand(trial, 1), bitand(trial, 2), bitand(trial, 4));
    K = struct('f', 2, 'l', 3, 'q', [3 4], 'r', 4, 's', [3 2]);
    [m, n] = deal(7, 29);
    A = randn(m, n);
    y0 = randn(m, 1);
    complex_rows = [];
    if is_complex
        complex_rows = [2 5];
        [K.xcomplex, K.scomplex, K.ycomplex] = deal([1 7 8 10:12 15 16], [1 2], complex_rows);
        takes_complex = [K.xcomplex, 17:n];
        A(:, takes_complex) = A(:, takes_complex) + 1i * randn(m, numel(takes_complex));
        y0(complex_rows) = y0(complex_rows) + 1i;
    end
    [~, e] = cone_margin(zeros(n, 1), K);
    b = real(A * e);
    b(complex_rows) = A(complex_rows, :) * e;
    c = e + A' * y0;
    given = A;
    if is_turned, given = given'; end
    if is_sparse, given = sparse(given); end

    [x, y, info] = treeipm_sedumi(given, b, c, K, quiet());
    assert([info.pinf, info.dinf, info.numerr, info.feasratio], [0 0 0 1]);
    residual = A * x - b;
    z = c - A' * y;
    z(setdiff(1:16, [1 7 8 10:12 15 16])) = real(z(setdiff(1:16, [1 7 8 10:12 15 16])));
    assert(norm([real(residual); imag(residual(complex_rows)); z(1:K.f)]) < 1e-6);
    assert(min(cone_margin(x, K), cone_margin(z, K)) > -1e-6);
    assert(real(c' * x), real(b' * y), 1e-5);
    assert(isreal(x), ~is_complex);
end
end

function test_certificates_are_scaled_as_sedumi_scales_them()
[~, y, info] = treeipm_sedumi([1 1 0], -3, [1 2 3], [], quiet());
assert([info.pinf, info.dinf, info.numerr, info.feasratio], [1 0 0 -1]);
assert(-3 * y, 1, 1e-9);
[x, ~, info] = treeipm_sedumi([1 -1 0], 3, [-4 -2 3], [], quiet());
assert([info.pinf, info.dinf, info.numerr, info.feasratio], [0 1 0 -1]);
assert([-4 -2 3; 1 -1 0] * x, [-1; 0], 1e-7);
assert(all(x >= 0));
end

function test_the_short_forms()
A = [1 2 3; 0 1 -1];
K.l = 3;
evalc('x = treeipm_sedumi(A, [6; 0]); [~, y] = treeipm_sedumi(A, [-1 -1 -1]);');
assert(A * x, [6; 0], 1e-7);
assert(all(x >= 0) && all(A' * y <= -1 + 1e-7));
assert(A * treeipm_sedumi(A, [6; 0], K, quiet()), [6; 0], 1e-7);
assert(A * treeipm_sedumi(A, [6; 0], 0, K, quiet()), [6; 0], 1e-7);
assert(treeipm_sedumi([], [], [1 2], struct('l', 2), quiet()), [0; 0], 1e-7);
end

function test_a_square_matrix_has_a_constraint_in_each_column()
lastwarn('');
assert(treeipm_sedumi([1 2; 0 1], [1 3], 0, struct('f', 2), quiet()), [1; 1], 1e-7);
assert(lastwarn(), '');
end

function test_a_complex_right_side_makes_its_row_complex()
K = struct('q', 2, 'xcomplex', 2);
assert(treeipm_sedumi([0 1], 3 + 4i, [1 0], K, quiet()), [5; 3 + 4i], 1e-6);
end

function test_other_classes_and_the_fields_that_yalmip_adds()
K = struct('f', 0, 'l', int8(2), 'q', 0, 'r', [], 's', sparse(0), 'e', 0, 'rank', [], 'schur_funs', {{@sin}}, 'm', 3);
assert(treeipm_sedumi(sparse([true true]), int32(1), single([1 2]), K, quiet('alg', 2)), [1; 0], 1e-6);
end

function test_pars_set_the_accuracy_the_limit_and_the_file()
problem = {[1 0 0 1], 1, [2 1 1 2], struct('s', 2)};
[~, ~, loose] = treeipm_sedumi(problem{:}, quiet('eps', 1e-2));
[~, ~, tight] = treeipm_sedumi(problem{:}, quiet('eps', 1e-11, 'prove', true));
assert(loose.iter < tight.iter && tight.r0 <= 1e-11 && tight.wallsec > 0 && numel(tight.timing) == 3);
assert(tight.treeipm.proved.lower <= 1 && 1 <= tight.treeipm.proved.upper);
[~, ~, cut] = treeipm_sedumi(problem{:}, quiet('maxiter', 1));
assert([cut.iter, cut.numerr], [1 2]);
[~, ~, cut] = treeipm_sedumi(problem{:}, quiet('maxiter', 1, 'bigeps', 10));
assert(cut.numerr, 1);

assert(evalc('treeipm_sedumi(problem{:}, quiet());'), '');
path = tempname();
fid = fopen(path, 'w');
printed = evalc('treeipm_sedumi(problem{:}, struct(''fid'', fid));');
fclose(fid);
logged = fileread(path);
delete(path);
assert(isempty(printed) && ~isempty(regexp(logged, '^iter.*TreeIpm: optimal', 'once')));
end

function test_bad_arguments_name_their_causes()
K.l = 2;
cases = {
    {'A', 1, 1}, 'A must be a numeric matrix'
    {ones(2, 2, 2), 1, 1}, 'A must be a numeric matrix'
    {[1 1], {1}, [1 2]}, 'b must be a numeric matrix'
    {[1 NaN], 1, [1 2], K}, 'not a finite number'
    {[1 1], [1 2 3], [1 2], K}, 'b has 3 entries'
    {[1 1], 1, [1 2 3], K}, 'c has 3 entries'
    {[1 1], 1, [1 2], 2}, 'K must be one struct'
    {[1 1], 1, [1 2], struct('l', -2)}, 'K.l must hold whole numbers'
    {[1 1], 1, [1 2], struct('s', 1e6)}, 'limit'
    {[1 1], 1, [1 2], struct('l', 'ab')}, 'K.l must be a numeric matrix'
    {[1 1 1], 1, [1 2 3], struct('e', 1)}, 'exponential cones'
    {[1 1], 1, [1 2], K, 3}, 'pars must be one struct'
    {[1 1], 1, [1 2], K, quiet('eps', NaN)}, 'pars.eps'
    {[1 1], 1, [1 2], K, quiet('method', 'simplex')}, 'simplex'
    {[1 1], 1, [1 2], K, quiet('method', {{1}})}, 'option method'
    };
for k = 1:size(cases, 1)
    assert_error(@() treeipm_sedumi(cases{k, 1}{:}), cases{k, 2});
end
end
