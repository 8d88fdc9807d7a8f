function [x, y, info] = treeipm_sedumi(A, varargin)
%TREEIPM_SEDUMI Minimise c'x subject to Ax = b, with x in the cones K, by SeDuMi's conventions.
%   [X, Y, INFO] = TREEIPM_SEDUMI(A, B, C, K, PARS). The last two may be left out, and so may one of B and C.
%   A may be either way round. A square one has a constraint in each column, as in SeDuMi.
%   K has f, l, q, r and s, and for complex data scomplex, xcomplex and ycomplex.
%
%   PARS has fid (1, or 0 for silence), eps (1e-8), bigeps (1e-3) and maxiter. It may also have our options method,
%   precision, max_iterations, time_limit, memory_limit, threads, prove and report. Other fields are ignored.
%
%   INFO.pinf = 1: Y proves that there is no X, with B'*Y = 1. INFO.dinf = 1: X proves that there is no Y, with
%   C'*X = -1. INFO.numerr is 0 if the answer is checked to eps, 1 if its errors are within bigeps, and otherwise 2.
%   INFO.treeipm has all the JSON of "treeipm solve".
%
%   See also docs/guide/matlab.md.

narginchk(2, 5);
began = tic();
cpu_began = cputime();
[problem, pars] = read_arguments(A, varargin);
inputs = {'<problem>', to_mat(problem)};
before = toc(began);

% The warnings would only say how the arguments were taken, which is as SeDuMi takes them.
words = {'solve', '<problem>', '<solution>'};
[result, written] = run_command(words, options_of(pars), inputs, {'<solution>'}, pars.fid);
x = [];
y = [];
if ~isempty(written{1})
    solution = read_solution(written{1});
    x = solution.x;
    y = solution.y;
end

info = verdict(result, pars);
info.wallsec = toc(began);
info.timing = [before, result.seconds, max(0, info.wallsec - before - result.seconds)];
info.cpusec = cputime() - cpu_began;
info.treeipm = result;
if pars.fid ~= 0
    fprintf(pars.fid, 'TreeIpm: %s, after %d iterations, in %.3g s.\n', result.status, info.iter, info.wallsec);
    for k = 1:numel(result.notes)
        fprintf(pars.fid, '%s\n', result.notes{k});
    end
end
end

function [problem, pars] = read_arguments(A, rest)
require_matrix(A, 'A');
if numel(rest) == 1 || isstruct(rest{2})
    % One vector alone is c if it is as long as x may be, and otherwise b.
    if length(rest{1}) == max(size(A))
        rest = [{0}, rest];
    else
        rest = [rest(1), {0}, rest(2:end)];
    end
end
if numel(rest) > 4
    error('treeipm:input', 'c must be a numeric matrix.');
end
rest(end + 1:4) = {[]};
[b, c, K, pars] = rest{:};
require_matrix(b, 'b');
require_matrix(c, 'c');

% The name At decides only for a square matrix.
problem = struct('At', A, 'b', b, 'c', c);
if isempty(K) && ~isreal(b)
    K = struct('l', max(size(A)));
end
if ~isempty(K)
    problem.K = cones_of(K, b);
end
pars = with_defaults(pars);
end

function require_matrix(value, name)
if ~(isnumeric(value) || islogical(value)) || ~ismatrix(value)
    error('treeipm:input', '%s must be a numeric matrix.', name);
end
end

function K = cones_of(K, b)
% SeDuMi ignores other fields. The last four are cones that it lacks too, and are kept to be refused by name.
FIELDS = {'f', 'l', 'q', 'r', 's', 'z', 'scomplex', 'xcomplex', 'ycomplex', 'e', 'ep', 'ed', 'p'};

if ~isstruct(K) || ~isscalar(K)
    error('treeipm:input', 'K must be one struct.');
end
given = K;
K = struct('ycomplex', []);
for name = FIELDS(isfield(given, FIELDS))
    require_matrix(given.(name{1}), ['K.', name{1}]);
    K.(name{1}) = double(given.(name{1}));
end

% A row with a complex right side is complex, whether or not it is listed.
K.ycomplex = [K.ycomplex(:); find(imag(double(b(:))))];
end

function pars = with_defaults(pars)
DEFAULTS = struct('fid', 1, 'eps', 1e-8, 'bigeps', 1e-3, 'maxiter', Inf);

if isempty(pars)
    pars = struct();
elseif ~isstruct(pars) || ~isscalar(pars)
    error('treeipm:usage', 'pars must be one struct.');
end
for name = fieldnames(DEFAULTS)'
    value = DEFAULTS.(name{1});
    if isfield(pars, name{1}) && ~isempty(pars.(name{1}))
        value = pars.(name{1});
    end
    if ~((isnumeric(value) || islogical(value)) && isscalar(value) && isreal(value) && value >= 0)
        error('treeipm:usage', 'pars.%s must be a number that is not negative.', name{1});
    end
    pars.(name{1}) = full(double(value));
end
end

function options = options_of(pars)
OURS = {'method', 'precision', 'max_iterations', 'time_limit', 'memory_limit', 'threads', 'prove', 'report'};
LEAST_TOLERANCE = 1e-16;
MOST_TOLERANCE = 0.5;

% YALMIP always passes SeDuMi's default. That stands for ours, since a first-order method needs far more.
SEDUMI_MAXITER = 150;

options.tol = min(max(pars.eps, LEAST_TOLERANCE), MOST_TOLERANCE);
if pars.maxiter < SEDUMI_MAXITER
    options.max_iterations = floor(pars.maxiter);
end
for name = OURS(isfield(pars, OURS))
    options.(name{1}) = pars.(name{1});
end
end

function info = verdict(result, pars)
info.iter = result.iterations;
info.pinf = double(strcmp(result.status, 'primal_infeasible'));
info.dinf = double(strcmp(result.status, 'dual_infeasible'));
info.err = result.errors';
info.r0 = Inf;
if ~isempty(info.err) && all(isfinite(info.err))
    info.r0 = max(abs(info.err));
end

% There is no homogeneous embedding, so feasratio only repeats the verdict.
if info.pinf || info.dinf
    [info.numerr, info.feasratio, info.r0] = deal(0, -1, result.certificate_error);
elseif strcmp(result.status, 'optimal')
    [info.numerr, info.feasratio] = deal(0, 1);
elseif info.r0 <= pars.bigeps
    [info.numerr, info.feasratio] = deal(1, 1);
else
    [info.numerr, info.feasratio] = deal(2, 0);
end
end
