function run_tests()
%RUN_TESTS Run each local function of the files test_*.m whose name starts with test_. It needs Octave on Linux.

here = fileparts(mfilename('fullpath'));
addpath(fileparts(here), here);
[count, failures] = deal(0);
for file = dir(fullfile(here, 'test_*.m'))'
    for test = feval(file.name(1:end - 2))'
        name = func2str(test{1});
        if ~strncmp(name, 'test_', numel('test_'))
            continue;
        end
        count = count + 1;
        try
            test{1}();
        catch failure
            failures = failures + 1;
            frame = failure.stack(find(strncmp({failure.stack.name}, 'test_', numel('test_')), 1));
            fprintf('%s, line %d, %s: %s\n', file.name, frame.line, name, failure.message);
        end
    end
end
assert(count > 0 && failures == 0, '%d of %d tests failed.', failures, count);
fprintf('All %d tests pass.\n', count);
end
