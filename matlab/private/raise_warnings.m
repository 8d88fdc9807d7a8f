function raise_warnings(warnings)
%RAISE_WARNINGS Raise each line of a command's warnings.

for k = 1:numel(warnings)
    warning('treeipm:warning', '%s', warnings{k});
end
end
