package gate

// WaitingIssues returns how many requests below the platform wait for a write.
func (s *Service) WaitingIssues() int {
	s.narrowIssues.mu.Lock()
	defer s.narrowIssues.mu.Unlock()
	return len(s.narrowIssues.waiting)
}
