function tests = test_applications()
tests = localfunctions();
end

function error_mva = mismatch(results)
% The largest error of the AC equations, from the tables alone.
V = results.bus(:, 8) .* exp(1i * pi / 180 * results.bus(:, 9));
Y = zeros(3);
for row = results.branch'
    Y(row(1:2), row(1:2)) = Y(row(1:2), row(1:2)) + [1 -1; -1 1] / (row(3) + 1i * row(4)) + 1i * eye(2) * row(5) / 2;
end
S = 100 * V .* conj(Y * V) + results.bus(:, 3:4) * [1; 1i];
error_mva = norm(S - [results.gen(:, 2:3) * [1; 1i]; 0], Inf);
end

function model = loop_model()
block = struct('kind', 'real', 'size', 1, 'bound', 1);
model.subsystems = struct('name', {'plant', 'controller'}, 'A', {-1, []}, 'B', {[1 1], []}, 'C', {[1; 1], []}, ...
                          'D', {[], -2}, 'uncertainty', {block, []});
model.links = struct('from', {'plant', 'controller'}, 'output', 0, 'to', {'controller', 'plant'}, 'input', 0);
end

function test_opf_returns_matpowers_results()
mpc = ring_case();
mpc.bus_name = {'Åby €'; 'Mill''s "End" \'; '𝜋'};
mpc.notes = struct('made_by', @sin, 'years', {1990, 2020});
results = treeipm_opf(mpc);
assert(results.success == 1 && strcmp(results.dispatch, 'feasible') && mismatch(results) < 1e-4);
assert([size(results.bus); size(results.gen); size(results.branch)], [3 17; 2 25; 3 21]);
assert(results.f, sum(0.01 * results.gen(:, 2) .^ 2 + [10; 30] .* results.gen(:, 2)), -1e-12);
assert(results.lower_bound > 0 && results.gap >= 0);
assert(results.gap, 1 - results.lower_bound / results.f, 1e-12);
assert(results.bus(:, 14), [results.treeipm.buses.point_price]');
assert({results.treeipm.buses.name}', mpc.bus_name);
assert(isequal(results.notes, mpc.notes));

results.order = struct('state', 'e');
again = treeipm_opf(results, struct('no_bound', 1, 'tighten', false));
assert(again.f, results.f, -1e-6);
assert(isnan(again.lower_bound) && ~isfield(again, 'order'));
end

function test_opf_takes_a_file_and_outages()
results = treeipm_opf(sample('valley.m'), 'contingencies', 'all');
assert(results.success == 1 && results.baseMVA > 0);
assert(numel(results.treeipm.contingencies), size(results.branch, 1) + size(results.gen, 1));
end

function test_an_infeasible_case_keeps_its_tables()
mpc = ring_case();
mpc.bus(3, 3) = 900;
lastwarn('');
[results, success] = treeipm_opf(mpc);
assert(~success && strcmp(results.dispatch, 'infeasible') && isnan(results.f) && isequal(results.bus, mpc.bus));
assert(results.treeipm.shortfall_mw > 500 && isempty(lastwarn()));
end

function userfcn_dcline_ext2int()
end

function test_dc_lines_follow_the_toggle_in_the_struct()
mpc = ring_case();
without = treeipm_opf(mpc);
mpc.dcline = [1 3 1 0 0 0 0 1 1 0 50 0 0 0 0 0 0];
assert(~isempty(strfind(evalc('treeipm_opf(mpc);'), 'DC lines are modelled')));
mpc.userfcn.status.dcline = 0;
assert(treeipm_opf(mpc).f, without.f);
mpc.userfcn = struct('status', struct('dcline', 1), 'ext2int', struct('fcn', @userfcn_dcline_ext2int));
assert(evalc('with = treeipm_opf(mpc);'), '');
assert(with.f < without.f && with.dcline(4) > 1);
mpc.userfcn.ext2int(2).fcn = @sin;
assert_error(@() treeipm_opf(mpc), 'mpc.userfcn');
end

function test_robust_takes_a_struct_as_it_takes_a_file()
result = treeipm_robust(loop_model(), 'margin', true);
assert(result.margin, treeipm_robust(sample('loop.json'), struct('margin', 1)).margin);
assert(strcmp(result.status, 'robust') && 2.99 < result.margin && result.margin <= 3);
assert(result.counterexample.values.value, 3, 1e-2);
at = treeipm_robust(loop_model(), 'omega', [pi 1e-20 Inf]).frequencies;
assert({at.omega}, {1e-20, pi, []});
end

function test_a_full_block_comes_back_as_a_complex_matrix_that_closes_the_loop()
[A, C] = deal([-1 4; -3 -1], [1 2; 0 1]);
block = struct('kind', 'full', 'size', 2, 'bound', 1);
model.subsystems = {struct('name', sprintf('a"\\\t'), 'A', A, 'B', speye(2), 'C', C, 'uncertainty', block)};
found = treeipm_robust(model, 'margin', true).counterexample;
assert(min(abs(eig(A + found.values.value * C) - found.pole)) < 1e-6);
assert(found.values.subsystem, model.subsystems{1}.name);
end

function test_subsystems_of_one_shape_and_of_several_keep_their_own_matrices()
% Each has the gain k at frequency 0, through entries that a transpose would move.
block = struct('kind', 'real', 'size', 1, 'bound', {1, 0});
part = @(k) struct('name', sprintf('é %d ', k), 'A', [-1 k; 0 -1], 'B', [0 0; 1 0], 'C', [1 0; 0 0], ...
                   'uncertainty', block);
alike = [part(2), part(4), part(3)];
mixed = {part(2), setfield(part(4), 'description', ''), struct('name', 'gain', 'D', int8([1 2]))};
for subsystems = {alike, num2cell(alike), mixed}
    result = treeipm_robust(struct('subsystems', subsystems), 'margin', true);
    assert(result.margin, 1 / 4, -2e-3);
    assert(result.suspects(1).name, 'é 4 ');
end
end

function test_tiny_numbers_reach_the_library()
model.subsystems = struct('name', 'a', 'A', -1, 'B', 1e-17, 'C', 5e16, ...
                          'uncertainty', struct('kind', 'real', 'size', 1, 'bound', 1));
assert(treeipm_robust(model, 'margin', true).margin, 2, -2e-3);
end

function test_design_gives_the_riccati_gain_of_matrices_and_of_systems()
pkg load control
plant = struct('A', [1.1 0.3; 0 0.9], 'B', [0; 1], 'Q', eye(2), 'R', 1, 'x0', [1; 1]);
[K, P] = dlqr(plant.A, plant.B, plant.Q, plant.R);
result = treeipm_design(plant);
assert([result.K, result.objective], [-K, sum(P(:))], -1e-6);

weights = rmfield(plant, {'A', 'B'});
weights.system = ss(plant.A, plant.B, eye(2), 0, 0.5);
assert(treeipm_design(weights).K, result.K);
weights.system = ss(plant.A, plant.B);
assert_error(@() treeipm_design(weights), 'Give the sample_time');
[weights.sample_time, plant.sample_time] = deal(0.1);
assert(treeipm_design(weights).K, treeipm_design(plant).K);
weights.system = ss(1, 1, 1, 1);
assert_error(@() treeipm_design(weights), 'D must be zero');
end

function test_a_system_keeps_its_time_base()
pkg load control
part = @(name, system) struct('name', name, 'system', system, ...
                              'uncertainty', struct('kind', 'real', 'size', 1, 'bound', 1));
[continuous, discrete] = deal(part('c', tf(1, [1 0.25])), part('d', ss(-0.25, 1, 1, 0, 0.1)));
assert(treeipm_robust(struct('subsystems', continuous), 'margin', true).margin, 0.25, -2e-3);
assert(treeipm_robust(struct('subsystems', discrete), 'margin', true).margin, 0.75, -2e-3);
assert_error(@() treeipm_robust(struct('subsystems', [continuous, discrete])), 'one sample time');
end

function test_a_platoon_has_its_runs_as_matrices_and_writes_its_report()
model = struct('vehicles', 3, 'topology', [0 1; 1 2; 2 3], 'lag', 0.5, 'gains', [1 2 1], 'duration', 1);
model.mpc.horizon = 20;
path = [tempname(), '.html'];
result = treeipm_platoon(model, 'report', path);
page = fileread(path);
delete(path);
assert(size(result.mpc.speeds), [3, numel(result.mpc.times)]);
assert(strcmp(result.status, 'stable') && ~isempty(strfind(page, 'Spacing errors')));
end

function test_bad_arguments_name_their_causes()
assert_error(@() treeipm_opf(3), 'one struct');
assert_error(@() treeipm_opf('missing.m'), 'no such file');
assert_error(@() treeipm_opf(rmfield(ring_case(), 'gencost')), 'no mpc.gencost');
assert_error(@() treeipm_opf(ring_case(), 'tightens', true), '--tightens');
assert_error(@() treeipm_opf(ring_case(), 'tighten'), 'pairs');
assert_error(@() treeipm_opf(ring_case(), 'report', ['a', char(0)]), 'null');
assert_error(@() treeipm_opf(ring_case(), 'local_workers', 1), 'TreeIpm.Cli');
assert_error(@() treeipm_design(struct('A', NaN)), '''A'' must hold real and finite');
assert_error(@() treeipm_design(struct('A', 1)), '<plant>: ');
assert_error(@() treeipm_robust(struct('subsystems', @sin)), '''subsystems'' must be');
end

function test_no_value_in_any_field_does_more_than_raise_an_error()
values = {[], {}, {{}}, struct(), struct('a', {}), struct('a', {1, 2}), '', 'x', ['ab'; 'cd'], char(200), @sin, -1, ...
          NaN, Inf, 1i, 1e300, int8(1), true, sparse(5, 5), sparse(1i), zeros(0, 3), ones(2, 2, 2), containers.Map()};
plant = struct('A', 2, 'B', 1, 'Q', 1, 'R', 1, 'x0', 1);
problem = struct('A', [1 1], 'b', 1, 'c', [1 2], 'K', struct('l', 2));
solve = @(p) treeipm_sedumi(p.A, p.b, p.c, p.K, struct('fid', 0));
calls = {@treeipm_opf, ring_case(); @treeipm_robust, loop_model(); @treeipm_design, plant; solve, problem};
for call = calls'
    for field = fieldnames(call{2})'
        for k = 1:numel(values)
            changed = call{2};
            changed.(field{1}) = values{k};
            try
                evalc('call{1}(changed);');
            catch failure
                assert(strcmp(failure.identifier, 'treeipm:input'), '%s, %d: %s', field{1}, k, failure.message);
            end
        end
    end
end
end
